"""Every rule that decides the verdict of a vehicle test, and the measurements that they apply to. No I/O."""
