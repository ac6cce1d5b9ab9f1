from hosts import installed_host

collect_ignore_glob = [] if installed_host() and installed_host().major >= 2 else ["test_*.py"]
