package transport

import (
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// FaultStatus returns the answer of a lone coordinator that a fault has stopped.
func FaultStatus(fault error) error {
	s := status.New(codes.Internal, fault.Error())
	if detailed, err := s.WithDetails(&pb.CoordinatorFault{}); err == nil {
		s = detailed
	}
	return s.Err()
}

// IsFault reports whether err is, or wraps, such an answer.
func IsFault(err error) bool {
	return slices.ContainsFunc(status.Convert(err).Details(), func(detail any) bool {
		_, found := detail.(*pb.CoordinatorFault)
		return found
	})
}
