package coordinator

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"

	"github.com/simrep/simrep/coordinator/internal/lease"
	"github.com/simrep/simrep/coordinator/internal/replica"
)

// Config says where a coordinator keeps its data and how it is reached.
type Config struct {
	// Dir is the data folder. It is made if need be, and serves one coordinator at a time.
	Dir string
	// Temporary says that Dir is thrown away with the process, so that commits need not wait for the disk.
	Temporary bool
	// Standing is for a coordinator that is left running. It keeps a reserve on its disk, takes no
	// new work once that is all the room there is, and checks its data daily even if it is the only one.
	Standing bool
	// ID names this coordinator among its peers. The default is "solo".
	ID string
	// Peers maps the id of each founding voter, this one included, to its
	// address. It counts only while Dir is blank, and must be the same on all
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
	// CertificateExpiry, if set, says when the coordinator's certificate ends, for the metrics.
	CertificateExpiry func() time.Time
	// Prospect, if set, says whether workers beyond those connected are to come. A
	// failure waits for one to try it, unless none can. It is called often, and must not block.
	Prospect func() Prospect
	// Logger may be nil.
	Logger *zap.Logger
}

// Prospect says whether further workers are to come.
type Prospect = lease.Prospect

// The prospects. The first is the default.
const (
	WorkersPossible = lease.Possible
	WorkersComing   = lease.Coming
	NoMoreWorkers   = lease.NoMore
)

// Listener is a place to serve, with the credentials and access rules that hold there.
type Listener struct {
	net.Listener
	Options []grpc.ServerOption
}

// leastTimeout is the shortest that either timeout may be.
const leastTimeout = 10 * time.Millisecond

// complete fills in the defaults, checks the result, and returns the replica's part.
func (c *Config) complete() (replica.Config, error) {
	c.ID = cmp.Or(c.ID, "solo")
	c.ElectionTimeout = cmp.Or(c.ElectionTimeout, 500*time.Millisecond)
	c.WorkerTimeout = cmp.Or(c.WorkerTimeout, 5*time.Second)
	c.Logger = cmp.Or(c.Logger, zap.NewNop())
	if c.Address == "" && len(c.Listeners) > 0 {
		c.Address = c.Listeners[0].Addr().String()
	}
	c.Address = cmp.Or(c.Peers[c.ID], c.Address, "local")
	config := replica.Config{
		Dir: c.Dir, ID: c.ID, Address: c.Address, Dial: c.Dial, ElectionTimeout: c.ElectionTimeout, Log: c.Logger,
		Temporary: c.Temporary, Standing: c.Standing,
	}
	switch {
	case c.Join:
	case len(c.Peers) > 0:
		config.Founders = c.Peers
	default:
		config.Founders = map[string]string{c.ID: c.Address}
	}
	return config, c.check()
}

func (c *Config) check() error {
	switch {
	case c.Dir == "":
		return errors.New("a coordinator needs a data folder")
	case min(c.ElectionTimeout, c.WorkerTimeout) < leastTimeout:
		return fmt.Errorf("a coordinator's timeouts must be at least %v", leastTimeout)
	case len(c.Peers) > replica.MaxMembers:
		return fmt.Errorf("a cluster may have %d coordinators, not %d; 3 or 5 are enough", replica.MaxMembers,
			len(c.Peers))
	case len(c.Peers) > 0 && c.Peers[c.ID] == "" && !c.Join:
		return fmt.Errorf("the peers do not include this coordinator's own id, %q", c.ID)
	}
	owners := map[string]string{}
	for id, address := range c.Peers {
		if err := replica.CheckID(id); err != nil {
			return err
		}
		if other, taken := owners[address]; taken {
			return fmt.Errorf("the peers %s and %s have the same address, %s", min(id, other), max(id, other), address)
		}
		owners[address] = id
	}
	return replica.CheckID(c.ID)
}
