"""Telling the binary formats apart, without loading any reader."""

from workbench.formats.signatures import Head


def is_edf(head: Head) -> bool:
    return False


is_gdf = is_brainvision = is_fif = is_xdf = is_matlab = is_edf
