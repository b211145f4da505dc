package ledger

import (
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// format1Fields has the highest field number of each message that the first
// release's log can hold. It describes a release, so it must never change.
var format1Fields = map[protoreflect.Name]protoreflect.FieldNumber{
	"Command": 7, "Start": 6, "Delivery": 7, "Halt": 4, "Count": 2, "Waiver": 2, "Removal": 1, "Upload": 5,
	"Discard": 1, "Submission": 2, "Study": 3, "File": 4, "Quota": 2, "Task": 8, "SeriesRequest": 3,
}

// InFormat1 returns copies of the commands that hold only what the first release knows. Its members would
// pass over a later field that the others act on, and so come to differ; a later kind of command would stop them.
func InFormat1(commands []*pb.Command) (old []*pb.Command) {
	for _, command := range commands {
		command = proto.CloneOf(command)
		clearLaterFields(command.ProtoReflect())
		if command.Kind != nil {
			old = append(old, command)
		}
	}
	return old
}

func clearLaterFields(m protoreflect.Message) {
	m.SetUnknown(nil)
	m.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		switch {
		case field.Number() > format1Fields[m.Descriptor().Name()]:
			m.Clear(field)
		case field.Message() == nil:
		case field.IsList():
			for i := range value.List().Len() {
				clearLaterFields(value.List().Get(i).Message())
			}
		default:
			clearLaterFields(value.Message())
		}
		return true
	})
}
