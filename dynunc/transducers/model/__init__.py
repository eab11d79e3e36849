"""What a transducer is inside: stages, parameters, gain and limits of validity. Start at `_model.py`."""
