package main

import (
	"fmt"
	"math/rand/v2"
	"net"
	"strconv"
	"strings"

	"k8s.io/client-go/tools/clientcmd"
)

// listen opens the API server's port. Port 0 prefers the one in the last kubeconfig, so that
// copies of that file stay valid.
func listen(port int) (net.Listener, error) {
	if port != 0 {
		listener, err := listenOn(port)
		if err != nil {
			return nil, fmt.Errorf("%w; free the port or choose another --port", err)
		}
		return listener, nil
	}
	if last, err := clientcmd.BuildConfigFromFlags("", kubeconfigFile); err == nil {
		if port, err := strconv.Atoi(strings.TrimPrefix(last.Host, "https://127.0.0.1:")); err == nil {
			if listener, err := listenOn(port); err == nil {
				return listener, nil
			}
		}
	}
	// Stay below the ephemeral range, where any outgoing connection could take the port during a restart.
	for range 100 {
		if listener, err := listenOn(20000 + rand.IntN(12000)); err == nil {
			return listener, nil
		}
	}
	return listenOn(0)
}

func listenOn(port int) (net.Listener, error) {
	return net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(port)))
}
