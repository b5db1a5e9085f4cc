"""The paper's case study, built on `fcbf_ros.theory`, and its figures."""
