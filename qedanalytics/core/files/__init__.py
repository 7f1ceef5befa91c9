"""Writing files safely, and understanding why the system refused."""
