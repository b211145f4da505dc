package warning

// ReseededAt words the warning Reseeded, which a worker raises or a comparison of
// replications does. where names the call and its place in the source.
func ReseededAt(where string) string {
	return "The model seeds a generator that simrep had set: " + where + ". The draws that follow are not the " +
		"replication's own, and may be the same in all of them. Remove the call, or give it the replication's " +
		"seed (rep.seed; in R, rep$seed)."
}
