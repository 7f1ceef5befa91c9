"""The files of a store, and changing them all or not at all."""
