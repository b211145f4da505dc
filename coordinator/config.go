package coordinator

import (
	"net"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
)

// Config says where a coordinator keeps its data and how it is reached.
type Config struct {
	// Dir is the data folder. It is made if need be, and serves one coordinator at a time.
	Dir string
	// ID names this coordinator among its peers. The default is "solo".
	ID string
	// Peers maps the id of each founding voter, this one included, to its
	// address. It is read only when Dir is blank, and must be the same on all
	// of them. With no peers the coordinator is the only voter.
	Peers map[string]string
	// Address is where others reach a coordinator that has no Peers. The default is the first listener's address.
	Address string
	// Join keeps a blank coordinator from founding a cluster: it waits to be added to one.
	Join bool
	// Listeners each serve all of the gRPC services. The coordinator closes them, even when Open fails.
	Listeners []Listener
	// Dial makes a connection to another coordinator, without waiting for it. It may be nil for a lone voter.
	Dial func(address string) (*grpc.ClientConn, error)
	// ElectionTimeout is the silence after which a leader is doubted. The default is 500 ms.
	ElectionTimeout time.Duration
	// WorkerTimeout is the silence after which a worker's leases go to others. The default is 5 s.
	WorkerTimeout time.Duration
	// Logger may be nil.
	Logger *zap.Logger
}

// Listener is a place to serve, with the credentials and access rules that hold there.
type Listener struct {
	net.Listener
	Options []grpc.ServerOption
}
