// Package seeds gives the whole numbers that stand for replications in simulators
// and libraries which take nothing else: a command's {seed}, and a program's rep.seed.
package seeds

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/bits"
)

// Max is the largest seed, and so the number of them. Both 0 and 2^31-1 would make a Lehmer generator stick.
const Max = 1<<31 - 2

// A Sequence holds the seeds of one lane of a study. They are published, and must never change.
type Sequence struct {
	hash [sha256.Size]byte
	most uint64
}

// New returns a sequence of seeds from 1 to most. If most is 0 or above Max, it is Max.
func New(studySeed, lane, most uint64) *Sequence {
	if most == 0 || most > Max {
		most = Max
	}
	return &Sequence{sha256.Sum256(fmt.Appendf(nil, "simrep seed %d lane %d", studySeed, lane)), most}
}

// Len returns the number of replications that have a seed of their own.
func (s *Sequence) Len() uint64 { return s.most }

// At returns a replication's seed. The seeds stand in one scrambled cycle, so that
// neighbouring replications get unlike ones. Each study seed and lane enters it
// at a place of its own and goes on from there, so no two indices get the same.
func (s *Sequence) At(index uint64) uint64 {
	if s.most < Max {
		return s.shuffled(index%s.most) + 1
	}
	x := uint32((binary.BigEndian.Uint64(s.hash[:])%Max+index)%Max + 1)
	// Walking on until the value is in range keeps the map one to one.
	for x = scramble(x); x == 0 || x > Max; {
		x = scramble(x)
	}
	return uint64(x)
}

// scramble is one to one on 31 bits, as each step is: a shift with exclusive or, or an odd factor.
func scramble(x uint32) uint32 {
	const mask = 1<<31 - 1
	x = (x ^ x>>16) * 0x1e3779b1 & mask
	x = (x ^ x>>15) * 0x3504f333 & mask
	return x ^ x>>16
}

// shuffled permutes 0 .. most-1 by a Feistel network whose keys are the hash. In a short cycle
// two sequences would soon run into each other, so each has an order of its own.
func (s *Sequence) shuffled(x uint64) uint64 {
	half := (bits.Len64(s.most) + 1) / 2
	mask := uint32(1)<<half - 1
	for {
		left, right := uint32(x>>half), uint32(x)&mask
		for key := 0; key < len(s.hash); key += 4 {
			left, right = right, left^scramble(right^binary.BigEndian.Uint32(s.hash[key:])>>1)&mask
		}
		x = uint64(left)<<half | uint64(right)
		if x < s.most {
			return x
		}
	}
}
