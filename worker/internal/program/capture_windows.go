package program

func (c *capture) follow() {
	for {
		n, err := c.pipe.Read(c.buffer)
		c.mu.Lock()
		c.log.add(c.buffer[:n])
		c.mu.Unlock()
		if err != nil {
			return
		}
	}
}

// catchUp does nothing, since a pipe cannot be read without blocking here. A
// replication's last words on stderr may go into the next one's log.
func (c *capture) catchUp() {}
