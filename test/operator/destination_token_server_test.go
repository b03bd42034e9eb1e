//go:build e2e

package operator

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

// tokenReply answers with a status, a type of content and a body.
func tokenReply(status int, contentType, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		rig.Status(status, "Content-Type", contentType)(w, r)
		_, _ = io.WriteString(w, body)
	}
}

func tokenRefusal(status int, code string) http.HandlerFunc {
	return tokenReply(status, "application/json", `{"error":"`+code+`"}`)
}

// sendOnce runs a Task with one attempt, and waits until it is done.
func sendOnce(s *rig.Space, name, url string) {
	s.T.Helper()
	task := rig.Webhook(name, rig.In(0), url)
	task.Spec.Retry.MaxAttempts = 1
	s.Await(s.Create(task).Name, done)
}

func TestTokenIsDiscardedAtMostOnceAMinute(t *testing.T) {
	var clock steppedClock
	s, tokens, receiver := operated(t, clock.use), newTokenServer(t), rig.NewReceiver(t, rig.Status(401))
	ready(s, "billing", withOAuth2(s, receiver.URL, tokens.URL))
	for i := range 4 {
		s.Create(rig.Webhook(fmt.Sprint("t", i), rig.In(0), receiver.URL))
		s.Expect(s.Await(fmt.Sprint("t", i), failed).Status).To(because("HTTPError", "401"))
	}
	s.Expect(tokens.Count()).To(Equal(2))
	s.Expect(receiver.Count()).To(Equal(5), "no request is repeated with the token that it had")

	clock.step(time.Minute)
	s.Create(rig.Webhook("later", rig.In(0), receiver.URL))
	s.Await("later", failed)
	s.Expect(receiver.Arrivals()[5:]).To(HaveExactElements(bearing("token-2"), bearing("token-3")))
}

func TestTokenWithNoLifetimeIsReusedForAMinuteAtMost(t *testing.T) {
	for name, lifetime := range map[string]string{"missing": "", "negative": `,"expires_in":-1`} {
		t.Run(name, func(t *testing.T) {
			var clock steppedClock
			s, receiver := operated(t, clock.use), rig.NewReceiver(t)
			tokens := rig.NewReceiver(t,
				tokenReply(200, "application/json", `{"access_token":"old"`+lifetime+`}`), tokenReply(200, "application/json", `{"access_token":"new"}`))
			ready(s, "billing", withOAuth2(s, receiver.URL, tokens.URL))
			sendOnce(s, "first", receiver.URL)
			clock.step(time.Minute)
			sendOnce(s, "second", receiver.URL)
			s.Expect(receiver.Arrivals()).To(HaveExactElements(bearing("old"), bearing("new")))
		})
	}
}

func TestTokenServerIsLeftAloneUntilItsRetryAfter(t *testing.T) {
	for _, c := range []struct {
		status     int
		retryAfter string
		wait       time.Duration
	}{{429, "600", 10 * time.Minute}, {503, "86400", time.Hour}} {
		t.Run(fmt.Sprint(c.status), func(t *testing.T) {
			var clock steppedClock
			s, busy := operated(t, clock.use), rig.Status(c.status, "Retry-After", c.retryAfter)
			tokens := rig.NewReceiver(t, busy, busy, rig.Status(http.StatusBadGateway, "Retry-After", c.retryAfter), newTokenServer(t).ServeHTTP)
			s.Destination("billing", withOAuth2(s, rig.NewReceiver(t).URL, tokens.URL))
			message := func() string { return s.AwaitCondition("billing", "Ready", "TokenUnavailable").Message }
			s.Expect(message()).To(ContainSubstring(fmt.Sprint(c.status)))
			clock.step(c.wait - 2*time.Minute)
			s.Consistently(tokens.Count, 3*time.Second).Should(Equal(1), "the Destination is checked every second")
			s.Expect(message()).To(ContainSubstring(c.wait.String()))

			s.Expect(s.PatchDestination("billing", `{"spec":{"oauth2":{"clientID":"edited"}}}`)).To(Succeed())
			s.AwaitCondition("billing", "Ready", "TokenUnavailable")
			s.Expect(tokens.Count()).To(Equal(2))
			s.Kubectl("", "patch", "secret", "client", "-p", `{"stringData":{"value":"edited"}}`)
			s.Eventually(message).Should(ContainSubstring("502"))

			clock.step(c.wait)
			s.AwaitCondition("billing", "Ready", "Ready")
			s.Expect(tokens.Count()).To(Equal(4))
		})
	}
}

// credentialsReader finds a client's id and secret in a request for a token, as one kind of server does.
type credentialsReader func(*http.Request) (id, secret string)

func fromPlainBasic(r *http.Request) (id, secret string) {
	id, secret, _ = r.BasicAuth()
	return id, secret
}

func fromEncodedBasic(r *http.Request) (id, secret string) {
	id, secret = fromPlainBasic(r)
	return rig.Must(url.QueryUnescape(id)), rig.Must(url.QueryUnescape(secret))
}

func fromBody(r *http.Request) (id, secret string) {
	return r.PostFormValue("client_id"), r.PostFormValue("client_secret")
}

// checkingClient returns the URL of a token server that passes on to accepted only the requests with the right credentials.
func checkingClient(t *testing.T, read credentialsReader, secret string, accepted, refused http.Handler) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if id, given := read(r); id == "tasker" && given == secret {
			accepted.ServeHTTP(w, r)
		} else {
			refused.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestClientSecretIsSentInTheStyleThatItsServerTakes(t *testing.T) {
	const secret = "q8+Zr/41Tw==" //nolint:gosec // it changes when it is form-encoded
	for name, c := range map[string]struct {
		read    credentialsReader
		refusal int
	}{"RFC 6749": {fromEncodedBasic, 401}, "curl": {fromPlainBasic, 401}, "body": {fromBody, 400}, "body, or it crashes": {fromBody, 500}} {
		t.Run(name, func(t *testing.T) {
			var clock steppedClock
			s, receiver, refusals := operated(t, clock.use), rig.NewReceiver(t), rig.NewReceiver(t, tokenRefusal(c.refusal, "invalid_client"))
			spec := withOAuth2(s, receiver.URL, checkingClient(t, c.read, secret, newTokenServer(t), refusals))
			spec.OAuth2.ClientSecretRef = *reserved(s, "base64", secret)
			ready(s, "billing", spec)
			refused := refusals.Count()

			clock.step(time.Hour)
			s.Create(rig.Webhook("a", rig.In(time.Hour), receiver.URL))
			s.Await("a", done)
			s.Expect(receiver.Only()).To(bearing("token-2"))
			s.Expect(refusals.Count()).To(Equal(refused), "the style is remembered")
		})
	}
}

func TestTokenServersOwnReasonIsShown(t *testing.T) {
	const secret = "correct_horse_battery"
	s := operated(t)
	spec := withOAuth2(s, rig.NewReceiver(t).URL, "")
	spec.OAuth2.ClientSecretRef = *reserved(s, "words", secret)
	cases := []struct {
		read credentialsReader
		// accepted is the answer to the right credentials. refused is that to any other, and invalid_client by default.
		accepted, refused http.Handler
		want              string
	}{
		{read: fromPlainBasic, accepted: tokenRefusal(400, "invalid_scope"), want: "400 with invalid_scope;"},
		{read: fromPlainBasic, accepted: rig.Status(503), want: "503, with no token"},
		{read: fromPlainBasic, accepted: rig.Status(500), want: "500, with no token"},
		{read: fromPlainBasic, accepted: tokenRefusal(400, "invalid_resource"), want: "400 with invalid_resource;"},
		{read: fromPlainBasic, accepted: tokenRefusal(403, "Tenant_Locked"), want: "403 with Tenant_Locked;"},
		{read: fromPlainBasic, accepted: tokenRefusal(401, "invalid_client"), refused: tokenRefusal(400, "invalid_request"), want: "401 with invalid_client;"},
		{read: fromPlainBasic, accepted: tokenReply(400, "text/plain", `{"error": "invalid_grant"}`), want: "400 with invalid_grant;"},
		{read: fromBody, accepted: tokenRefusal(400, "invalid_scope"), want: "400 with invalid_scope;"},
		{read: fromPlainBasic, accepted: tokenRefusal(400, "bad_"+strings.ToUpper(secret)), want: "400, with no token"},
		{read: fromPlainBasic, accepted: tokenRefusal(400, "bad_"+secret[:10]), want: "400, with no token"},
		{read: fromPlainBasic, accepted: tokenRefusal(400, "see the log"), want: "400, with no token"},
		{read: fromPlainBasic, accepted: tokenRefusal(400, strings.Repeat("x", 100)), want: "400, with no token"},
		{read: fromPlainBasic, accepted: tokenReply(200, "application/json", `{"access_token":"`+strings.Repeat("x", 1<<17)+`"}`), want: "no usable access_token"},
	}
	for i, c := range cases {
		spec.OAuth2.TokenURL = checkingClient(t, c.read, secret, c.accepted, cmp.Or[http.Handler](c.refused, tokenRefusal(401, "invalid_client")))
		s.Destination(fmt.Sprint("d", i), spec)
	}
	for i, c := range cases {
		s.Expect(s.AwaitCondition(fmt.Sprint("d", i), "Ready", "TokenUnavailable").Message).To(ContainSubstring(c.want), "case %d", i)
	}
}

func TestTokenIsReadWhateverItsContentType(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t)
	spec := withOAuth2(s, "", "")
	for i, reply := range []http.HandlerFunc{
		tokenReply(200, "text/plain; charset=utf-8", `{"access_token":"a+b="}`),
		tokenReply(200, "application/x-www-form-urlencoded", "\r\n{\"access_token\":\"a+b=\"}"),
		tokenReply(200, "application/json", "\ufeff{\"access_token\":\"a+b=\"}"),
		tokenReply(200, "text/plain", "access_token=a%2Bb%3D&expires_in=60"),
	} {
		name := fmt.Sprint("d", i)
		spec.URLPrefix, spec.OAuth2.TokenURL = receiver.URL+"/"+name, rig.NewReceiver(t, reply).URL
		ready(s, name, spec)
		sendOnce(s, name, spec.URLPrefix)
	}
	s.Expect(receiver.Arrivals()).To(HaveEach(bearing("a+b=")))
}

func TestParametersAreAddedToTheRequestForAToken(t *testing.T) {
	s, tokens := operated(t), newTokenServer(t)
	spec := withOAuth2(s, rig.NewReceiver(t).URL, tokens.URL)
	spec.OAuth2.Parameters = map[string]string{"resource": "api://billing?a=1&grant_type=password", "empty": ""}
	ready(s, "billing", spec)
	s.Expect(url.ParseQuery(tokens.Only().Body)).To(Equal(url.Values{
		"grant_type": {"client_credentials"}, "scope": {"a b"}, "audience": {"billing"}, "resource": {"api://billing?a=1&grant_type=password"}, "empty": {""},
	}))
}

func TestBadOAuth2OptionIsRefusedByName(t *testing.T) {
	s := space(t)
	s.Destination("billing", withOAuth2(s, "https://127.0.0.1", "https://127.0.0.1/token")) // no operator runs, so nothing is sent there
	many := map[string]string{}
	for i := range 17 {
		many[fmt.Sprint("p", i)] = ""
	}
	for fields, want := range map[string]string{
		`"parameters":{"grant_type":"password"}`:                 "Tasker sets",
		`"parameters":{"Client_ID":"a"}`:                         "Tasker sets",
		`"parameters":{"client_secret":"a"}`:                     "Tasker sets",
		`"parameters":{"client_assertion":"a"}`:                  "Tasker sets",
		`"parameters":{"scope":"a"}`:                             "scopes and audience",
		`"parameters":{"audience":"a"}`:                          "scopes and audience",
		`"parameters":{"":"a"}`:                                  "1 to 128",
		`"parameters":{"a=b":"a"}`:                               "1 to 128",
		`"parameters":{"a":"` + strings.Repeat("a", 2049) + `"}`: "2048",
		`"parameters":` + rig.JSON(many):                         "16",
		`"useClientCertificate":true`:                            "needs tls.clientCertificateSecret",
		`"useClientCertificate":true,"tokenURL":"http://a"`:      "begins with https://",
	} {
		s.Expect(s.PatchDestination("billing", `{"spec":{"oauth2":{`+fields+`}}}`)).To(MatchError(ContainSubstring(want)), fields)
	}
}
