// Package released has no code. Its tests hold ctuq to what the release, commit
// 3561f9c, gave its users: the exported API, the flags, the stored files and the
// notebooks.
//
// They read records in testdata and not the git history, so they run in a shallow
// clone and from a source archive too. record.py made the records, which change only
// when a later release adds its own.
package released
