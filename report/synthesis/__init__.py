"""The tables and pages of `synth`."""
