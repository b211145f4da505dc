package program

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
)

// seedCount is the number of values of {seed}: 1 to 2^31-2. Both 0 and 2^31-1
// would make a Lehmer generator stick.
const seedCount = 1<<31 - 2

// commandSeed returns {seed}. The values stand in one scrambled cycle, so that
// neighbouring replications get unlike seeds. Each study seed and lane enters it
// at a place of its own and goes on from there, so no two indices get the same.
// These values are published, and must never change.
func commandSeed(seed, lane, index uint64) uint64 {
	sum := sha256.Sum256(fmt.Appendf(nil, "simrep seed %d lane %d", seed, lane))
	x := uint32((binary.BigEndian.Uint64(sum[:])%seedCount+index)%seedCount + 1)
	// Walking on until the value is in range keeps the map one to one.
	for x = scramble(x); x == 0 || x > seedCount; {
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
