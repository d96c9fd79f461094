from labpkg.cli import main

main(prog_name="labpkg")
