package transport

import (
	"path"
	"strings"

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

// lent lists what the port of a local run answers: the work, and questions about the run.
var lent = []string{
	pb.WorkService_ServiceDesc.ServiceName,
	pb.LocateService_ServiceDesc.ServiceName,
	healthpb.Health_ServiceDesc.ServiceName,
	pb.RunService_Status_FullMethodName,
	pb.RunService_GetRun_FullMethodName,
	pb.RunService_Watch_FullMethodName,
	pb.RunService_Read_FullMethodName,
	pb.RunService_GetFile_FullMethodName,
	pb.AdminService_ListMembers_FullMethodName,
}

// serviceOf returns the service of a method's full name.
func serviceOf(method string) string { return strings.TrimPrefix(path.Dir(method), "/") }
