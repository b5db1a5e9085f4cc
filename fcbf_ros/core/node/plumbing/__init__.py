"""What every node of the package needs: its process, its timers and its view of the graph."""
