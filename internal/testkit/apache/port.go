package apache

import (
	"errors"
	"net"
)

// port stays ours while its node is down, so that no other program can take it and get the workers' requests.
// An open connection holds it: the system then gives it to nobody who asks for a free port, but lets the node listen on it.
type port struct{ accepted, dialled net.Conn }

func reservePort() (*port, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	defer listener.Close()
	dialled, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		return nil, err
	}
	accepted, err := listener.Accept()
	if err != nil {
		return nil, errors.Join(err, dialled.Close())
	}
	return &port{accepted, dialled}, nil
}

func (p *port) address() string { return p.accepted.LocalAddr().String() }

func (p *port) release() {
	p.dialled.Close()
	p.accepted.Close()
}
