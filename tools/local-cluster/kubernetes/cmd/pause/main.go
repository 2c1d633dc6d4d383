// Pause is the first process of a pod or a host: it keeps the namespaces alive and reaps orphans.
package main

import (
	"os"
	"os/signal"
	"syscall"
)

func main() {
	stop := make(chan os.Signal, 1)
	signal.Notify(stop, syscall.SIGINT, syscall.SIGTERM)
	// The kernel itself reaps the children of a process that ignores this signal.
	signal.Ignore(syscall.SIGCHLD)
	<-stop
}
