"""A frequency response from records: by tones, by a broad signal or by blows."""
