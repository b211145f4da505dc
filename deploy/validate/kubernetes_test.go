// Package validate checks the Kubernetes manifests against the API's own types.
// It is a module apart, so that those stay out of simrep's dependencies.
package validate

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	apps "k8s.io/api/apps/v1"
	core "k8s.io/api/core/v1"
	policy "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
)

// decode refuses unknown and repeated fields, as the API server's strict validation does.
func decode(document []byte) (runtime.Object, error) {
	scheme := runtime.NewScheme()
	builder := runtime.NewSchemeBuilder(core.AddToScheme, apps.AddToScheme, policy.AddToScheme)
	if err := builder.AddToScheme(scheme); err != nil {
		return nil, err
	}
	object, _, err := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer().Decode(
		document, nil, nil)
	return object, err
}

// only returns the one object of a type in the manifests, all of which must decode.
func only[T runtime.Object](t *testing.T) T {
	t.Helper()
	var found []T
	paths, _ := filepath.Glob("../kubernetes/*.yaml")
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for document := range bytes.SplitSeq(text, []byte("\n---\n")) {
			object, err := decode(document)
			if err != nil {
				t.Fatalf("%s: %v", path, err)
			}
			if typed, ok := object.(T); ok {
				found = append(found, typed)
			}
		}
	}
	if len(found) != 1 {
		t.Fatalf("found %d of %T", len(found), found)
	}
	return found[0]
}

func TestAMisspeltFieldIsRefused(t *testing.T) {
	if _, err := decode([]byte("apiVersion: v1\nkind: Service\nspec: {clusterIp: None}")); err == nil ||
		!strings.Contains(err.Error(), "clusterIp") {
		t.Errorf("got %v", err)
	}
}

func TestSelectorsPickTheRightPods(t *testing.T) {
	set, deployment := only[*apps.StatefulSet](t), only[*apps.Deployment](t)
	coordinators, workers := labels.Set(set.Spec.Template.Labels), labels.Set(deployment.Spec.Template.Labels)
	for name, c := range map[string]struct{ selector, wanted, unwanted labels.Set }{
		"Service":             {only[*core.Service](t).Spec.Selector, coordinators, workers},
		"PodDisruptionBudget": {only[*policy.PodDisruptionBudget](t).Spec.Selector.MatchLabels, coordinators, workers},
		"StatefulSet":         {set.Spec.Selector.MatchLabels, coordinators, workers},
		"Deployment":          {deployment.Spec.Selector.MatchLabels, workers, coordinators},
	} {
		if s := c.selector.AsSelector(); !s.Matches(c.wanted) || s.Matches(c.unwanted) {
			t.Errorf("the %s selects %v", name, s)
		}
	}
}

func TestCoordinatorsCanElectALeaderBeforeTheyAreReady(t *testing.T) {
	service, set := only[*core.Service](t), only[*apps.StatefulSet](t)
	if service.Spec.ClusterIP != core.ClusterIPNone || !service.Spec.PublishNotReadyAddresses ||
		set.Spec.ServiceName != service.Name {
		t.Error("the pods have no names until they are ready")
	}
	if set.Spec.PodManagementPolicy != apps.ParallelPodManagement {
		t.Error("the pods start one by one")
	}
	var peers, addrs []string
	for i := range *set.Spec.Replicas {
		pod := fmt.Sprintf("%s-%d", set.Name, i)
		addr := fmt.Sprintf("%s.%s:%d", pod, service.Name, service.Spec.Ports[0].Port)
		peers, addrs = append(peers, pod+"="+addr), append(addrs, addr)
	}
	if want := "--peers=" + strings.Join(peers, ","); !slices.Contains(set.Spec.Template.Spec.Containers[0].Args,
		want) {
		t.Errorf("the coordinators lack %s", want)
	}
	if want := "--cluster=" + strings.Join(addrs,
		","); !slices.Contains(only[*apps.Deployment](t).Spec.Template.Spec.Containers[0].Args, want) {
		t.Errorf("the workers lack %s", want)
	}
}

func TestProbesAndMountsNameWhatExists(t *testing.T) {
	set := only[*apps.StatefulSet](t)
	coordinator := set.Spec.Template.Spec.Containers[0]
	for _, probe := range []*core.Probe{coordinator.StartupProbe, coordinator.LivenessProbe,
		coordinator.ReadinessProbe} {
		if !slices.ContainsFunc(coordinator.Ports, func(p core.ContainerPort) bool {
			return p.Name == probe.HTTPGet.Port.StrVal &&
				slices.Contains(coordinator.Args, fmt.Sprintf("--http=0.0.0.0:%d", p.ContainerPort))
		}) {
			t.Errorf("nothing serves the probe %v", probe.HTTPGet)
		}
	}
	set.Spec.Template.Spec.Volumes = append(set.Spec.Template.Spec.Volumes,
		core.Volume{Name: set.Spec.VolumeClaimTemplates[0].Name})
	for _, pod := range []core.PodSpec{set.Spec.Template.Spec, only[*apps.Deployment](t).Spec.Template.Spec} {
		for _, mount := range pod.Containers[0].VolumeMounts {
			if !slices.ContainsFunc(pod.Volumes, func(v core.Volume) bool { return v.Name == mount.Name }) {
				t.Errorf("there is no volume %q", mount.Name)
			}
		}
	}
}
