package analyze

import "testing"

func FuzzTable(f *testing.F) {
	for _, seed := range []string{
		"scenario,run,step,x\na,1,0,1\na,1,1,2\nb,1,0,3\nb,2,0,\n", ",V1,V2\na,1,2\nb,3,4\n",
		"run,name,value\n1,a,1\n1,b,2\n2,a,3\n", ",RunId,iteration,Step,N,x\n0,0,0,1,5,2\n1,1,0,1,6,3\n",
		"[run number],a,[step],x\n1,2,0,3\n1,2,1,4\n",
		"vector 0 m x TV\nattr interpolationmode sample-hold\n0 1 2\n0 2 3\n",
	} {
		f.Add(seed, uint8(0))
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		r, err := analyzeText(text, Options{
			As:    []string{"", "", "", "", Series, Replications, Means, Rows}[choice&7],
			By:    [][]string{nil, nil, {"1"}, {"none"}}[choice>>3&3],
			Time:  []string{"", "2"}[choice>>5&1],
			Final: choice>>6 == 3,
		})
		if err == nil && (len(r.Metrics) == 0 || len(r.Notes) == 0) {
			t.Errorf("no metric, or no word on the reading: %+v", r)
		}
	})
}
