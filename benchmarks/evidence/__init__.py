"""Whether the presets' scores follow the patient, on public recordings: docs/evidence.md."""
