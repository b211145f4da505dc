package transport

import healthpb "google.golang.org/grpc/health/grpc_health_v1"

// permissions says which roles may call each RPC. One that is not listed is
// refused to all. Raft is not an RPC: Port admits only coordinators to it.
var permissions = map[string][]Role{
	healthpb.Health_Check_FullMethodName: Roles,
	healthpb.Health_List_FullMethodName:  Roles,
	healthpb.Health_Watch_FullMethodName: Roles,
}
