package table

// ReadWhole is like Read, but keeps every row and column of numbers, even one that counts up.
func ReadWhole(content []byte) (*Table, error) {
	lines, _, err := decode(content)
	if err != nil {
		return nil, err
	}
	return detect(lines).parse(lines)
}
