package testmodel

import (
	"errors"
	"net"
	"os"
	"testing"
	"time"
)

// Descendants is how many children the habits "hangs" and "leaves-children" start.
const Descendants = 2

// patience is well below hangLimit, so that a process that ends by itself does not pass.
const patience = time.Minute

// A Witness tells whether hung models are alive. Each holds a connection to it,
// which the system closes when the process ends.
type Witness struct {
	t        testing.TB
	listener *net.TCPListener
	calls    []net.Conn
}

// NewWitness listens on loopback until the test ends.
func NewWitness(t testing.TB) *Witness {
	w := &Witness{t: t, listener: must(net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}))}
	t.Cleanup(func() { check(w.listener.Close()) })
	return w
}

// Address is the value for the model's variable WITNESS.
func (w *Witness) Address() string { return w.listener.Addr().String() }

// Await waits until n more processes hang.
func (w *Witness) Await(n int) {
	w.t.Helper()
	check(w.listener.SetDeadline(time.Now().Add(patience)))
	for range n {
		call, err := w.listener.Accept()
		if err != nil {
			w.t.Fatalf("waiting for a model to hang: %v", err)
		}
		w.calls = append(w.calls, call)
	}
}

// AwaitEnd fails the test unless all of those processes end.
func (w *Witness) AwaitEnd() {
	w.t.Helper()
	deadline := time.Now().Add(patience)
	for i, call := range w.calls {
		check(call.SetReadDeadline(deadline))
		if _, err := call.Read(make([]byte, 1)); errors.Is(err, os.ErrDeadlineExceeded) {
			w.t.Errorf("process %d of %d is still alive", i+1, len(w.calls))
		}
		check(call.Close())
	}
	w.calls = nil
}
