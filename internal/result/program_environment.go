package result

import (
	"github.com/simrep/simrep/internal/environment"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Environment is what a user's model loaded on one kind of machine, apart from its input files.
type Environment struct {
	Platform   string      `json:"platform"`
	Components []Component `json:"components"`
}

// Component is an executable, an interpreter, a package or a module.
type Component struct {
	Name    string `json:"name"`
	Version string `json:"version,omitempty"`
	Digest  string `json:"digest,omitempty"`
	Path    string `json:"path,omitempty"`
}

func environmentsOf(records []*pb.Environment) (list []Environment) {
	for _, record := range records {
		e := Environment{Platform: record.GetPlatform()}
		for _, c := range record.GetComponents() {
			e.Components = append(e.Components, Component{c.GetName(), c.GetVersion(), c.GetDigest(), c.GetPath()})
		}
		if len(e.Components) > 0 {
			list = append(list, e)
		}
	}
	return list
}

// Loaded returns the manifest's environments in the form in which they are compared.
func (m *Manifest) Loaded() (records []*pb.Environment) {
	for _, e := range m.Environments {
		var components []*pb.Component
		for _, c := range e.Components {
			components = append(components, &pb.Component{
				Name: c.Name, Version: c.Version, Digest: c.Digest, Path: c.Path,
			})
		}
		records = append(records, environment.With(&pb.Environment{Platform: e.Platform}, components...))
	}
	return records
}

// CompareEnvironment says in a sentence how what a model loads now differs from the manifest's record, or is empty.
func (m *Manifest) CompareEnvironment(now []*pb.Environment) string {
	changes := environment.Changes(m.Loaded(), now)
	if len(changes) == 0 {
		return ""
	}
	return "The model loads other code than the manifest records: " + environment.Describe(changes) + "."
}
