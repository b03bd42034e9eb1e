package rig

import (
	"path/filepath"

	. "github.com/onsi/gomega"
	authenticationv1 "k8s.io/api/authentication/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/tools/clientcmd"
	clientcmdapi "k8s.io/client-go/tools/clientcmd/api"
)

// Token is a new token of a service account that exists.
func (s *Space) Token(account string) string {
	s.T.Helper()
	request, err := s.Cluster.API.Core.ServiceAccounts(s.Namespace).CreateToken(s.T.Context(), account, &authenticationv1.TokenRequest{}, metav1.CreateOptions{})
	s.Expect(err).NotTo(HaveOccurred())
	return request.Status.Token
}

// User makes a service account with verbs on resources, as kubectl spells them, and returns its token.
func (s *Space) User(name, verbs, resources string) string {
	s.T.Helper()
	s.Kubectl("", "create", "serviceaccount", name)
	s.Kubectl("", "create", "role", name, "--verb", verbs, "--resource", resources)
	s.Kubectl("", "create", "rolebinding", name, "--role", name, "--serviceaccount", s.Namespace+":"+name)
	return s.Token(name)
}

// KubeconfigOf writes the kubeconfig that a pod of a service account would have.
func (s *Space) KubeconfigOf(account string) string {
	s.T.Helper()
	config := Must(clientcmd.LoadFromFile(s.Cluster.Kubeconfig))
	context := config.Contexts[config.CurrentContext]
	context.Namespace = s.Namespace
	config.AuthInfos = map[string]*clientcmdapi.AuthInfo{context.AuthInfo: {Token: s.Token(account)}}
	path := filepath.Join(s.T.TempDir(), "kubeconfig")
	s.Expect(clientcmd.WriteToFile(*config, path)).To(Succeed())
	return path
}

// Bearer is the header that carries a token, as [REST.Do] takes it.
func Bearer(token string) []string { return []string{"Authorization", "Bearer " + token} }
