package simulation

import (
	"fmt"
	"testing"
	"time"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func TestOwnersShareSlotsEvenlyWhateverTheirNumberOfRuns(t *testing.T) {
	for _, slots := range []int{1, 6} {
		w := newWorld(1, 1, steady(200*time.Millisecond))
		k := w.addWorker(slots)
		submit := func(id, owner string) {
			w.commit(&pb.Command{Kind: &pb.Command_Start{Start: &pb.Start{
				Id: id, Token: id, Owner: owner, Submission: submission(builtin + "stop: {replications: 1000000}"),
			}}})
		}
		for i := range 50 {
			submit(fmt.Sprint("many-", i), "many")
		}
		w.runFor(5 * time.Second)
		clear(k.worked)
		submit("one", "one")
		w.runFor(30 * time.Second)
		share := k.worked["one"].Seconds() / float64(30*slots)
		if share < 0.45 || share > 0.55 || len(k.worked) != 51 {
			t.Errorf("of %d slots, the owner of one run had %.0f%%; %d runs had any", slots, 100*share, len(k.worked))
		}
	}
}
