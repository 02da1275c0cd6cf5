complete -c huff -s o -l output -d 'Write to this file' -r -F
complete -c huff -s S -l suffix -d 'The suffix of compressed files' -r
complete -c huff -s T -l threads -d 'Use N threads, or 0 for one per core [default: the cores, at most 4]' -r
complete -c huff -l method -d 'How blocks are coded' -r -f -a "auto\t''
stored\t''
rle\t''
huffman\t''
rle-huffman\t''
lz\t''
lzw\t''
lines\t''
bwt\t''
arithmetic\t''
adaptive-huffman\t''"
complete -c huff -l segment-size -d 'Restart the history this often, for seeking, threads and recovery; 0 for never [default: 16M; 64M with -9 or --archive]' -r
complete -c huff -l flush-every -d 'Make all input decodable within this time, such as 1s or 200ms' -r
complete -c huff -l rotate-size -d 'Rename the output and start a new one at the first line end after this many compressed bytes' -r
complete -c huff -l rotate-every -d 'Rename the output and start a new one on the clock\'s boundaries in UTC, such as 1h or 1d' -r
complete -c huff -l rotate-keep -d 'Delete all but the newest N rotated files' -r
complete -c huff -l linger -d 'After a signal, go on reading until the input ends, for at most this time' -r
complete -c huff -l range -d 'Print the decoded bytes from START up to END; either may be left out' -r
complete -c huff -l lines -d 'Print the lines from FIRST to LAST, counting from 1; either may be left out' -r
complete -c huff -l tail -d 'Print the last N lines, or with +N all from line N on' -r
complete -c huff -l split -d 'Print part I of N disjoint parts made of whole lines, counting from 1' -r
complete -c huff -l memory-limit -d 'Refuse a stream that may need more memory than this to decode' -r
complete -c huff -l svg -d 'With --explain, draw the Huffman tree in this SVG file' -r -F
complete -c huff -l generate -d 'Print the man page or a shell\'s completions' -r -f -a "man\t''
bash\t''
zsh\t''
fish\t''"
complete -c huff -s d -l decompress -d 'Decompress'
complete -c huff -s t -l test -d 'Check compressed files and write nothing'
complete -c huff -l recompress -d 'Convert gzip, zstd, xz, lzma and bzip2 files, and rewrite .huf files in place at the chosen level'
complete -c huff -s c -l stdout -d 'Write to standard output'
complete -c huff -s f -l force -d 'Replace existing files, and allow compressed data on a terminal; with -dc, copy other data unchanged'
complete -c huff -s k -l keep -d 'Keep the source (the default)'
complete -c huff -l rm -d 'Delete the source once the output is safely on disk'
complete -c huff -s r -l recursive -d 'Work on the files in directories and below'
complete -c huff -s q -l quiet -d 'Print errors only'
complete -c huff -s v -l verbose -d 'Print a summary of each file'
complete -c huff -s n -l no-name -d 'Accepted for scripts written for gzip: no name or time is ever stored'
complete -c huff -s 1 -l fast -d 'Compress fastest'
complete -c huff -s 2
complete -c huff -s 3
complete -c huff -s 4
complete -c huff -s 5
complete -c huff -s 6
complete -c huff -s 7
complete -c huff -s 8
complete -c huff -s 9 -l best -d 'Compress smallest; -2 to -8 lie between, and the default is -3'
complete -c huff -l archive -d 'Compress further than -9, for files that are seldom read; reading is slow too'
complete -c huff -l low-memory -d 'Write a stream that takes little memory to write and to read'
complete -c huff -l line-buffered -d 'Make each line decodable as soon as it is read'
complete -c huff -l append -d 'Add to the file named by -o, or create it'
complete -c huff -l wait -d 'With --append, wait for another writer to finish instead of failing'
complete -c huff -l end-line -d 'With --append, add a newline first if the file\'s data stops in mid-line'
complete -c huff -l rotate-compact -d 'Rewrite each rotated file in bulk, in the background, so that it is smaller and quicker to search'
complete -c huff -l follow -d 'Print a file as it grows, across appends and rotation'
complete -c huff -l recover -d 'Skip damage, keep every verified byte and report what was lost'
complete -c huff -s l -l list -d 'Show sizes, ratio, streams and segments without decoding'
complete -c huff -l explain -d 'Show a plain file\'s entropy and Huffman code, or where a compressed file\'s bytes went'
complete -c huff -l compare -d 'Try every method on the files, and show sizes and speeds'
complete -c huff -l json -d 'Print the report of --list, --explain or --compare as JSON'
complete -c huff -s h -l help -d 'Print help (see more with \'--help\')'
complete -c huff -s V -l version -d 'Print version'
