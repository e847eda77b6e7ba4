"""Who fell, given when: how well a model names the cases once it is told how many there were."""
