//go:build !amd64 || purego

package kernel

const tileRows, maxTileWidth, narrowPath, widePath = 6, panelWidth, "", ""

var vectorised, wide bool

type byteScratch struct{}
