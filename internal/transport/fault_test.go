package transport

import (
	"errors"
	"fmt"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

func TestAFaultIsKnownByItsDetailAndNotByItsText(t *testing.T) {
	fault := plain(FaultStatus(errors.New("the disk is full")))
	if !IsFault(fault) || !IsFault(fmt.Errorf("saving: %w", fault)) || fault.Error() != "the disk is full" {
		t.Errorf("%v is not known as a fault", fault)
	}
	for _, other := range []error{nil, errors.New("the disk is full"),
		status.Error(codes.Internal, "the disk is full")} {
		if IsFault(other) {
			t.Errorf("%v is taken for a fault", other)
		}
	}
}
