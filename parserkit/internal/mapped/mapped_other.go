//go:build !linux

package mapped

func mapFile(string) []byte { return nil }
