package transport

import (
	healthpb "google.golang.org/grpc/health/grpc_health_v1"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// permissions says which roles may call each service, or one method of it. What is not listed is refused to all.
var permissions = map[string][]Role{
	pb.RunService_ServiceDesc.ServiceName:    {Client},
	pb.AdminService_ServiceDesc.ServiceName:  {Client},
	pb.WorkService_ServiceDesc.ServiceName:   {Worker},
	pb.PeerService_ServiceDesc.ServiceName:   {Coordinator},
	pb.LocateService_ServiceDesc.ServiceName: Roles,
	healthpb.Health_ServiceDesc.ServiceName:  Roles,

	// A follower asks the leader, for its live page.
	pb.RunService_Status_FullMethodName: {Client, Coordinator},
}
