package estimate

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/simrep/simrep/internal/models/percentile"
)

// pageBins neighbouring bins share a page, whose total lets a search pass over them.
const pageBins = 128

// Pools holds the pooled histograms of each row and metric.
type Pools map[poolKey]*pool

type poolKey struct {
	row    *Row
	metric string
}

// powers are sums over the observations, where y counts an observation's jobs
// beyond some duration, and n all its jobs. They give the moments of y - share·n.
type powers struct{ y, yy, yn, yyy, yyn, ynn float64 }

func (p *powers) add(q *powers) {
	p.y, p.yy, p.yn = p.y+q.y, p.yy+q.yy, p.yn+q.yn
	p.yyy, p.yyn, p.ynn = p.yyy+q.yyy, p.yyn+q.yyn, p.ynn+q.ynn
}

// A page holds, for each of its bins, how much the powers grow when that bin's jobs count as beyond.
type page struct {
	first percentile.Bin
	total powers
	bins  [pageBins]powers
}

// A pool adds up the histograms of one metric, so that the share of jobs beyond any bin has an exact standard error.
type pool struct {
	poolKey
	antithetic bool

	pages        []*page // in falling order
	all          powers
	observations uint64
	support      uint64 // the observations that have jobs

	next    uint64 // the replication after the last that was added
	counts  []percentile.Count
	missing bool // from the last replication
	spoiled bool // the observation under way
}

func (pools Pools) of(key poolKey, antithetic bool) *pool {
	p := pools[key]
	if p == nil {
		p = &pool{poolKey: key, antithetic: antithetic}
		if pools != nil {
			pools[key] = p
		}
	}
	return p
}

// add takes the replication that the row is at, unless it has it already.
func (p *pool) add() (missing bool) {
	replication := p.row.replication()
	if replication < p.next {
		return p.missing
	}
	p.next = replication + 1
	data, ok := p.row.Histogram(p.metric)
	p.counts, p.missing, p.spoiled = percentile.AppendDecoded(p.counts, data), !ok, p.spoiled || !ok
	if p.antithetic {
		if replication%2 == 0 {
			return p.missing
		}
		slices.SortFunc(p.counts, func(a, b percentile.Count) int { return cmp.Compare(a.Bin, b.Bin) })
	}
	if !p.spoiled {
		p.include(p.counts)
	}
	p.counts, p.spoiled = p.counts[:0], false
	return p.missing
}

func (p *pool) include(counts []percentile.Count) {
	p.observations++
	var n, y float64
	for _, c := range counts {
		n += float64(c.Jobs)
	}
	if n > 0 {
		p.support++
	}
	var at *page
	for _, c := range slices.Backward(counts) {
		if at == nil || c.Bin < at.first {
			at = p.page(c.Bin)
		}
		jobs, before := float64(c.Jobs), y
		y += jobs
		squares := float64(jobs * (y + before))
		growth := powers{
			y: jobs, yy: squares, yn: float64(jobs * n), yyn: float64(squares * n), ynn: float64(jobs * n * n),
			yyy: float64(squares*y) + float64(jobs*before*before),
		}
		at.bins[c.Bin-at.first].add(&growth)
		at.total.add(&growth)
	}
	square, cube := float64(n*n), float64(n*n*n)
	p.all.add(&powers{n, square, square, cube, cube, cube})
}

func (p *pool) page(bin percentile.Bin) *page {
	first := bin - bin%pageBins
	i := sort.Search(len(p.pages), func(i int) bool { return p.pages[i].first <= first })
	if i == len(p.pages) || p.pages[i].first != first {
		p.pages = slices.Insert(p.pages, i, &page{first: first})
	}
	return p.pages[i]
}

// A cut is a bin, with the powers of the jobs beyond it, and of those in it or beyond.
type cut struct {
	bin           percentile.Bin
	beyond, reach powers
}

// find returns the lowest bin with jobs beyond which at most a share of all jobs lie, if there is one.
func (p *pool) find(share float64) (c cut, ok bool) {
	if !(share >= 0 && share < 1) {
		return c, false
	}
	// A share such as 1 - 0.9 is a little under what was meant.
	most := float64(share * p.all.y * (1 + 1e-12))
	for _, page := range p.pages {
		if c.reach.y+page.total.y <= most {
			c.reach.add(&page.total)
			continue
		}
		for i := pageBins - 1; i >= 0; i-- {
			if page.bins[i].y == 0 {
				continue
			}
			c.bin, c.beyond = page.first+percentile.Bin(i), c.reach
			c.reach.add(&page.bins[i])
			if c.reach.y > most {
				return c, true
			}
		}
	}
	return c, false
}

// spread returns the standard error of the share of jobs that the powers count, and the skewness of its residuals.
func (p *pool) spread(q powers) (stdErr, skewness float64) {
	n, share := float64(p.observations), q.y/p.all.y
	second := q.yy - float64(2*share*q.yn) + float64(share*share*p.all.yy)
	if second <= lostVariance*q.yy {
		return 0, 0
	}
	third := q.yyy - float64(3*share*q.yyn) + float64(3*share*share*q.ynn) - float64(share*share*share*p.all.yyy)
	return math.Sqrt(second*n/(n-1)) / p.all.y, third / second / math.Sqrt(second/n)
}
