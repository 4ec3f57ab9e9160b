package install

import _ "embed" // for Notices

//go:generate go run ctuq/internal/notices

// Notices holds ctuq's licence, and those of the code and fonts in its binary.
//
//go:embed NOTICES.txt
var Notices string
