"""What goes on round the controller: the queues, the modes and the faults."""
