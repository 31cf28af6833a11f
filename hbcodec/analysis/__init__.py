"""What is in the sound: onsets, pitch and period marks."""
