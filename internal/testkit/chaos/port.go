package chaos

import (
	"net"
	"net/netip"
	"sync"
)

// port is a broker's address. It stays ours while the broker is down, so that no other program can take it
// and get the workers' requests. Until the broker is back, it hangs up on every client.
type port struct {
	socket net.Listener

	mu      sync.Mutex
	current *listener
}

func openPort() (*port, error) {
	socket, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	p := &port{socket: socket}
	go func() {
		for conn, err := socket.Accept(); err == nil; conn, err = socket.Accept() {
			p.forward(conn)
		}
	}()
	return p, nil
}

func (p *port) number() int { return int(netip.MustParseAddrPort(p.socket.Addr().String()).Port()) }

func (p *port) forward(conn net.Conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.current == nil {
		conn.Close()
		return
	}
	p.current.conns = append(p.current.conns, conn)
	select {
	case p.current.incoming <- conn:
	case <-p.current.closed:
	}
}

func (p *port) listen() net.Listener {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.current = &listener{port: p, incoming: make(chan net.Conn), closed: make(chan struct{})}
	return p.current
}

// listener is one run of a broker. Closing it cuts every connection, as the death of a process does.
type listener struct {
	port     *port
	incoming chan net.Conn
	conns    []net.Conn
	closed   chan struct{}
	once     sync.Once
}

func (l *listener) Addr() net.Addr { return l.port.socket.Addr() }

func (l *listener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.incoming:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *listener) Close() error {
	l.once.Do(func() {
		close(l.closed)
		l.port.mu.Lock()
		defer l.port.mu.Unlock()
		l.port.current = nil
		for _, conn := range l.conns {
			conn.Close()
		}
	})
	return nil
}
