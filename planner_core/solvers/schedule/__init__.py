"""What both methods share on sequenced mines: the limits of time, the decoder and list search."""
