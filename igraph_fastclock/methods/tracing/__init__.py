"""Using what is known of who infected whom: "Traced links" in docs/methods.md."""
