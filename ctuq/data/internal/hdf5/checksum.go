package hdf5

import "math/bits"

// lookup3 is Bob Jenkins's hashlittle with a seed of zero, which guards metadata.
func lookup3(data []byte) uint32 {
	seed := 0xdeadbeef + uint32(len(data))
	v := [3]uint32{seed, seed, seed}
	add := func(b []byte) {
		for i := range v {
			v[i] += le.Uint32(b[4*i:])
		}
	}
	for ; len(data) > 12; data = data[12:] {
		add(data)
		for i, turn := range [...]int{4, 6, 8, 16, 19, 4} {
			a, b, c := &v[i%3], &v[(i+1)%3], &v[(i+2)%3]
			*a = (*a - *c) ^ bits.RotateLeft32(*c, turn)
			*c += *b
		}
	}
	if len(data) == 0 {
		return v[2]
	}
	var last [12]byte
	copy(last[:], data)
	add(last[:])
	for i, turn := range [...]int{14, 11, 25, 16, 4, 14, 24} {
		a, b := &v[(i+2)%3], v[(i+1)%3]
		*a = (*a ^ b) - bits.RotateLeft32(b, turn)
	}
	return v[2]
}

// fletcher32 sums big-endian words in ones' complement, and guards chunks.
func fletcher32(data []byte) uint32 {
	const run = 1 << 20 // bytes that cannot overflow the sums
	var low, high uint64
	for len(data) > 0 {
		part := data[:min(len(data), run)]
		data = data[len(part):]
		for ; len(part) >= 2; part = part[2:] {
			low += uint64(part[0])<<8 | uint64(part[1])
			high += low
		}
		if len(part) == 1 {
			low += uint64(part[0]) << 8
			high += low
		}
		for low > 0xffff || high > 0xffff {
			low, high = low&0xffff+low>>16, high&0xffff+high>>16
		}
	}
	return uint32(high<<16 | low)
}
