"""Keeping simulations and real robots apart. Start reading at `simulation_guard.py`."""
