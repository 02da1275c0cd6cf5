complete -c huffgrep -s e -l regexp -d 'Look for these patterns; may be repeated' -r
complete -c huffgrep -s f -l file -d 'Look for the patterns in this file, one a line; may be repeated' -r -F
complete -c huffgrep -l and -d 'Keep only the lines that match this pattern too; may be repeated' -r
complete -c huffgrep -l not -d 'Drop the lines that match this pattern; may be repeated' -r
complete -c huffgrep -s m -l max-count -d 'Stop reading a file after NUM selected lines' -r
complete -c huffgrep -l label -d 'Give standard input this name' -r
complete -c huffgrep -l color -d 'Highlight the matches, in the colours of GREP_COLORS' -r -f -a "never\t''
always\t''
auto\t''"
complete -c huffgrep -s A -l after-context -d 'Print NUM lines after each selected line' -r
complete -c huffgrep -s B -l before-context -d 'Print NUM lines before each selected line' -r
complete -c huffgrep -s C -l context -d 'Print NUM lines on each side; -NUM is the same' -r
complete -c huffgrep -l group-separator -d 'Print this between groups of lines, in place of --' -r
complete -c huffgrep -l since -d 'Keep the lines from this time on, such as \'2025-02-14 10:00\', 10:00 or 2h' -r
complete -c huffgrep -l until -d 'Keep the lines up to and including this time' -r
complete -c huffgrep -l time-key -d 'Read the time from this key of JSON or logfmt, or this column of a table' -r
complete -c huffgrep -l time-format -d 'Read times in this format of strftime, such as \'%d/%m/%Y %H:%M:%S\'' -r
complete -c huffgrep -l year -d 'Put each file\'s first time in this year, if its times have none' -r
complete -c huffgrep -l count-by -d 'Print only how many lines are selected in each span of time, such as 5m' -r
complete -c huffgrep -l binary-files -d 'What to do with binary files' -r -f -a "binary\t''
text\t''
without-match\t''"
complete -c huffgrep -l include -d 'Search only the files whose names match' -r
complete -c huffgrep -l exclude -d 'Leave out the files whose names match' -r
complete -c huffgrep -l exclude-dir -d 'Leave out the directories whose names match' -r
complete -c huffgrep -s j -l threads -d 'Search on N threads; the default, 0, is one for each core, up to 8' -r
complete -c huffgrep -l generate -d 'Print the man page or a shell\'s completions' -r -f -a "man\t''
bash\t''
zsh\t''
fish\t''"
complete -c huffgrep -s G -l basic-regexp -d 'Patterns are basic regular expressions (the default)'
complete -c huffgrep -s E -l extended-regexp -d 'Patterns are extended regular expressions'
complete -c huffgrep -s F -l fixed-strings -d 'Patterns are strings'
complete -c huffgrep -s P -l perl-regexp -d 'Patterns are in Rust\'s regex syntax, which is Perl\'s without look-around or back-references'
complete -c huffgrep -s i -l ignore-case -d 'Let letters match in either case'
complete -c huffgrep -l no-ignore-case -d 'Match case (the default)'
complete -c huffgrep -s v -l invert-match -d 'Select the lines that do not match'
complete -c huffgrep -s w -l word-regexp -d 'Match only whole words'
complete -c huffgrep -s x -l line-regexp -d 'Match only whole lines'
complete -c huffgrep -s c -l count -d 'Print only how many lines each file has selected'
complete -c huffgrep -s l -l files-with-matches -d 'Print only the names of files with a selected line'
complete -c huffgrep -s L -l files-without-match -d 'Print only the names of files with no selected line'
complete -c huffgrep -s o -l only-matching -d 'Print only the matches, one a line'
complete -c huffgrep -s q -l quiet -l silent -d 'Print nothing, and stop at the first selected line'
complete -c huffgrep -s s -l no-messages -d 'Say nothing of files that cannot be read'
complete -c huffgrep -s n -l line-number -d 'Print each line\'s number'
complete -c huffgrep -s b -l byte-offset -d 'Print each line\'s offset in the decoded bytes'
complete -c huffgrep -s H -l with-filename -d 'Print the file\'s name before each line (the default for several files)'
complete -c huffgrep -s h -l no-filename -d 'Print no file\'s name before a line'
complete -c huffgrep -s Z -l null -d 'Put a NUL after each file\'s name'
complete -c huffgrep -l line-buffered -d 'Write each line at once, as on a terminal'
complete -c huffgrep -l no-group-separator -d 'Print nothing between groups of lines'
complete -c huffgrep -l sorted -d 'Trust that the files are in order of time, and skip the segments far from the range'
complete -c huffgrep -l show-time -d 'Print the time that was read before each selected line'
complete -c huffgrep -l records -d 'Match, print and count as one a line with a time and the lines after it that have none'
complete -c huffgrep -l merge -d 'Print the lines of all files in order of time'
complete -c huffgrep -s a -l text -d 'Treat binary files as text'
complete -c huffgrep -s I -d 'Treat binary files as having no match'
complete -c huffgrep -s r -l recursive -d 'Search the files below each directory, in order of name, with app.log.2 before app.log.10'
complete -c huffgrep -s R -l dereference-recursive -d 'Likewise, and follow symbolic links'
complete -c huffgrep -l help -d 'Print help'
complete -c huffgrep -s V -l version -d 'Print version'
