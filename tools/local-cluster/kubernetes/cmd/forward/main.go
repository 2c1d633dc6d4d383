// Forward relays a free loopback port, which it prints, to an address in another network namespace.
package main

import (
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: forward NETWORK_NAMESPACE_FILE ADDRESS:PORT")
	}
	namespace, err := os.Open(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(listener.Addr())
	for {
		client, err := listener.Accept()
		if err != nil {
			log.Fatal(err)
		}
		go func() {
			if err := relay(client, namespace, os.Args[2]); err != nil {
				log.Print(err)
			}
		}()
	}
}

func relay(client net.Conn, namespace *os.File, target string) error {
	defer client.Close()
	// A namespace belongs to a thread. This one stays locked, so it ends with the goroutine.
	runtime.LockOSThread()
	if err := unix.Setns(int(namespace.Fd()), unix.CLONE_NEWNET); err != nil {
		return err
	}
	server, err := net.Dial("tcp", target)
	if err != nil {
		return err
	}
	defer server.Close()
	go func() {
		_, _ = io.Copy(server, client)
		_ = server.(*net.TCPConn).CloseWrite()
	}()
	_, err = io.Copy(client, server)
	return err
}
