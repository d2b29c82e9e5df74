# Waits for standard input to close, which happens when the parent is done or
# dead. Then stops everything in this process group and deletes the directory $1.
trap '' HUP INT QUIT TERM
read -r _

# To Postgres, QUIT means immediate shutdown. Its lock file goes last.
kill -s QUIT 0
tries=0
while [ -e "$1/data/postmaster.pid" ] && [ "$tries" -lt 200 ]; do
	sleep 0.05
	tries=$((tries + 1))
done

# An interrupted initdb may still be writing.
rm -rf -- "$1" || { sleep 1 && rm -rf -- "$1"; }
