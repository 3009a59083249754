"""What DeepLabCut's formats share: its tables, its configuration, its crops and its folders of labels."""
