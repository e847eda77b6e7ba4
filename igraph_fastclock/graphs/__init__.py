"""All that touches igraph: edges out, attributes, the stored form."""
