"""Keep a trained model right as the person changes: detect drift, and retrain."""
