module lab:
    snakefile: rugosity.SNAKEFILE
    config: {"length": "4.02 m"}

use rule * from lab

use rule validate from lab with:
    input: "clean/{test}.csv"
