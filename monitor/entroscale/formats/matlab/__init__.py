"""MATLAB's files, and EEGLAB's, which are built on them."""
