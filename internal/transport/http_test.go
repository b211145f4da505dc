package transport

import (
	"crypto/tls"
	"net"
	"net/http"
	"strings"
	"testing"

	"go.uber.org/zap"
)

var blankPage = http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})

func statusOf(t *testing.T, url, host string, config *tls.Config) int {
	request := must(http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil))
	request.Host = host
	response, err := (&http.Transport{TLSClientConfig: config, DisableKeepAlives: true}).RoundTrip(request)
	if err != nil {
		return 0
	}
	_ = response.Body.Close()
	return response.StatusCode
}

func TestAPortAloneIsOnLoopback(t *testing.T) {
	s := must(ServeHTTP(":0", nil, blankPage, zap.NewNop()))
	defer s.Close()
	if !strings.HasPrefix(s.URL, "http://127.0.0.1:") {
		t.Fatalf("serving at %s", s.URL)
	}
	for host, want := range map[string]int{"": 200, "localhost:8080": 200, "[::1]": 200, "rebound.example:8080": 403} {
		if got := statusOf(t, s.URL, host, nil); got != want {
			t.Errorf("Host %q: status %d, want %d", host, got, want)
		}
	}
	_, err := ServeHTTP("0.0.0.0:0", nil, blankPage, zap.NewNop())
	wantError(t, err, "--certs", "--insecure")
}

func TestBeyondLoopbackOnlyTheProbesAreOpen(t *testing.T) {
	_, dir := newPKI(t)
	_, foreign := newPKI(t)
	s := serveHTTP(must(net.Listen("tcp", "127.0.0.1:0")), false, must(Load(dir, Coordinator)), blankPage, zap.NewNop())
	defer s.Close()
	for _, c := range []struct {
		certs string
		role  Role
		path  string
		want  int
	}{
		{"", "", "/healthz", 200}, {"", "", "/readyz", 200}, {"", "", "/metrics", 403}, {"", "", "/", 403},
		{"", "", "/healthz/../metrics", 403},
		{dir, Worker, "/live/state", 403}, {dir, Client, "/metrics", 200}, {foreign, Client, "/metrics", 0},
	} {
		// An ordinary client, which checks the server's name.
		id := unchecked(c.certs, c.role, dir).current
		config := &tls.Config{RootCAs: id.roots,
			GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
				return &id.cert, nil
			}}
		if got := statusOf(t, s.URL+c.path, "", config); got != c.want {
			t.Errorf("%q asking for %s: status %d, want %d", c.role, c.path, got, c.want)
		}
	}
}
