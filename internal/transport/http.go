package transport

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"go.uber.org/zap"
)

// HTTPAddress completes the address of --http: a port alone is on loopback.
func HTTPAddress(addr string) (string, error) {
	if _, err := strconv.ParseUint(addr, 10, 16); err == nil {
		addr = ":" + addr
	}
	host, port, err := net.SplitHostPort(addr)
	if _, badPort := strconv.ParseUint(port, 10, 16); err != nil || badPort != nil {
		return "", fmt.Errorf("%q is not an address; write it like 8080, localhost:8080 or 0.0.0.0:8080", addr)
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port), nil
}

// HTTPServer serves metrics, probes and the live page.
type HTTPServer struct {
	// URL is the address that was bound, with its scheme.
	URL string

	server *http.Server
	done   chan struct{}
}

// ServeHTTP serves handler at addr. On loopback it speaks plain HTTP. Beyond,
// it needs creds: with certificates it speaks HTTPS, and gives all but the
// probes, which an orchestrator makes without one, only to a client's certificate.
func ServeHTTP(addr string, creds *Credentials, handler http.Handler, log *zap.Logger) (*HTTPServer, error) {
	addr, err := HTTPAddress(addr)
	if err != nil {
		return nil, err
	}
	local := IsLoopback(addr)
	if !local && creds == nil {
		return nil, fmt.Errorf("other machines could reach %s: give --certs DIR, or --insecure, "+
			"or a port alone for this machine only", addr)
	}
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %s", addr, rootCause(err))
	}
	return serveHTTP(listener, local, creds, handler, log), nil
}

func serveHTTP(
	listener net.Listener, local bool, creds *Credentials, handler http.Handler, log *zap.Logger,
) *HTTPServer {
	s := &HTTPServer{URL: "http://" + listener.Addr().String(), done: make(chan struct{})}
	if local {
		handler = localNamesOnly(handler)
	} else if creds.Secure() {
		s.URL = "https://" + listener.Addr().String()
		listener = tls.NewListener(listener, creds.serverTLS(tls.VerifyClientCertIfGiven, "http/1.1"))
		handler = clientsOnly(handler)
	}
	s.server = &http.Server{
		Handler: handler, ReadHeaderTimeout: handshakeTimeout, IdleTimeout: time.Minute, ErrorLog: zap.NewStdLog(log),
	}
	go func() {
		defer close(s.done)
		if err := s.server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("the HTTP server stopped", zap.Error(err))
		}
	}()
	return s
}

// Close stops the server and ends its connections.
func (s *HTTPServer) Close() {
	_ = s.server.Close()
	<-s.done
}

// localNamesOnly keeps a web page from reading a loopback server through a name of its own (DNS rebinding).
func localNamesOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host, _, err := net.SplitHostPort(r.Host)
		if err != nil {
			host = strings.Trim(r.Host, "[]")
		}
		if !strings.EqualFold(host, "localhost") && net.ParseIP(host) == nil {
			http.Error(w, "ask for this page as localhost or 127.0.0.1", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func clientsOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch presented := r.TLS.PeerCertificates; {
		case r.URL.Path == "/healthz" || r.URL.Path == "/readyz":
		case len(presented) == 0:
			http.Error(w, "no certificate was presented; this page takes a client's", http.StatusForbidden)
			return
		case roleOf(presented[0]) != Client:
			http.Error(w, wrongRole(presented[0], Client).Error(), http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}
