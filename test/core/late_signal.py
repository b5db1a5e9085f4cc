"""One SIGINT, which OSQP's own handler takes after a solve's last iteration.

As a program, this is the filter node with such a signal in its first solve.
"""

import ctypes
import signal

import osqp


def solve_with_one_late_signal():
    """A replacement for `osqp.OSQP.solve`."""
    solve, pending = osqp.OSQP.solve, [signal.SIGINT]

    def solve_then_signal(self, **options):
        result, library = solve(self, **options), ctypes.CDLL(self.ext.__file__)
        if pending:
            library.osqp_start_interrupt_listener()
            signal.raise_signal(pending.pop())
            library.osqp_end_interrupt_listener()
        return result

    return solve_then_signal


if __name__ == "__main__":
    from fcbf_ros.core.node.filter_node import main

    osqp.OSQP.solve = solve_with_one_late_signal()
    main()
