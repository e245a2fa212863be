"""Stand-alone unit commitment: cases, their models and the schedule checker."""
