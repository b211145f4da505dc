// Package environment records and compares what users' models load: executables,
// interpreters, packages and modules.
package environment

import (
	"fmt"
	"slices"
	"strings"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// MaxComponents bounds a record. What a process loads beyond them is not recorded.
	MaxComponents = 1000
	// maxRecords bounds the records of one run.
	maxRecords = 16
	// maxNamed is how many differences Describe spells out.
	maxNamed = 3
)

func find(e *pb.Environment, name string) (int, bool) {
	return slices.BinarySearchFunc(e.GetComponents(), name, func(c *pb.Component, name string) int {
		return strings.Compare(c.GetName(), name)
	})
}

// Differences says, in one clause each, how the components of now differ from those of
// the reference. Programs load modules as they need them, so a component that only one
// record has is no difference. Matching the platforms is up to the caller.
func Differences(reference, now *pb.Environment) (clauses []string) {
	for _, is := range now.GetComponents() {
		i, found := find(reference, is.GetName())
		if !found {
			continue
		}
		switch was := reference.Components[i]; {
		case was.GetVersion() != is.GetVersion() && was.GetVersion() != "" && is.GetVersion() != "":
			clauses = append(clauses, fmt.Sprintf("%s is version %s, not %s", is.Name, is.Version, was.Version))
		case was.GetDigest() != is.GetDigest():
			clauses = append(clauses, fmt.Sprintf("%s has other content (%s)", is.Name, is.Path))
		}
	}
	return clauses
}

// Changes is Differences between the records in two lists that share a platform.
func Changes(reference, now []*pb.Environment) (clauses []string) {
	for _, is := range now {
		var nearest []string
		for _, was := range reference {
			if was.GetPlatform() != is.GetPlatform() {
				continue
			}
			nearest = Differences(was, is)
			if len(nearest) == 0 {
				break
			}
		}
		clauses = append(clauses, nearest...)
	}
	return clauses
}

// Describe joins the first few clauses.
func Describe(clauses []string) string {
	text := strings.Join(clauses[:min(len(clauses), maxNamed)], "; ")
	if more := len(clauses) - maxNamed; more > 0 {
		text += fmt.Sprintf("; and %d more", more)
	}
	return text
}

// Merge adds a record to a list: to the first record of its platform that it agrees with,
// or else at the end. It changes neither the list nor a record.
func Merge(list []*pb.Environment, e *pb.Environment) []*pb.Environment {
	for i, known := range list {
		if known.GetPlatform() != e.GetPlatform() || len(Differences(known, e)) > 0 {
			continue
		}
		if grown := With(known, e.GetComponents()...); grown != known {
			list = slices.Clone(list)
			list[i] = grown
		}
		return list
	}
	if len(list) >= maxRecords {
		return list
	}
	return append(slices.Clip(list), With(&pb.Environment{Platform: e.GetPlatform()}, e.GetComponents()...))
}

// With returns a record with those of the components whose names it lacks, or itself if there are none.
func With(e *pb.Environment, components ...*pb.Component) *pb.Environment {
	grown := e
	for _, c := range components {
		i, found := find(grown, c.GetName())
		if found || len(grown.Components) >= MaxComponents {
			continue
		}
		if grown == e {
			grown = &pb.Environment{Platform: e.Platform, Components: slices.Clone(e.Components)}
		}
		grown.Components = slices.Insert(grown.Components, i, c)
	}
	return grown
}
