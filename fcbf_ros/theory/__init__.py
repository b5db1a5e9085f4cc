"""Filtered Control Barrier Functions for any control-affine system. It knows no robot."""

from fcbf_ros.theory.chain import Chain
from fcbf_ros.theory.controller import Condition, Controller, Decision
from fcbf_ros.theory.fcbf import FCBF
from fcbf_ros.theory.filters import integrator_chain, low_pass
from fcbf_ros.theory.hocbf import HOCBF
from fcbf_ros.theory.qp import Status
from fcbf_ros.theory.requirements import Barrier, Bound, Lyapunov, Regulate
from fcbf_ros.theory.simulation import Run, simulate
from fcbf_ros.theory.system import System

__all__ = [
    "FCBF",
    "HOCBF",
    "Barrier",
    "Bound",
    "Chain",
    "Condition",
    "Controller",
    "Decision",
    "Lyapunov",
    "Regulate",
    "Run",
    "Status",
    "System",
    "integrator_chain",
    "low_pass",
    "simulate",
]
