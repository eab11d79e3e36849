from dynunc.cli._run import compare as compare
