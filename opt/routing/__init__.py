"""Choose a route for every daily train, so that running time plus maintenance costs least."""
