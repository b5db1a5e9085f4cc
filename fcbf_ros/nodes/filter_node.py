"""Another name for `core.node.filter_node`, by which older installs' executables start it."""

from fcbf_ros.core.node.filter_node import FilterNode, main

__all__ = ["FilterNode", "main"]

if __name__ == "__main__":
    main()
