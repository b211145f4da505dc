# Writes the r-* files in this folder. Run it here, with Rscript.
frame <- data.frame(wait = c(98.5, 103.25, 97, 101.5, 99.75, 100), loss = c(0.1, 0.3, 0.2, 0.6, 0.5, 0.4))

write.csv(frame, "r-frame.csv")
write.table(frame, "r-unquoted.txt", quote = FALSE)
write.table(frame, "r-tab.txt", sep = "\t")
write.table(frame, "r-comma.txt", sep = ",", quote = FALSE)
write.table(frame[order(frame$loss), ], "r-semicolon.txt", sep = ";", dec = ",", quote = FALSE)

across <- sapply(1:6, function(i) unlist(frame[i, ]))
write.csv(across, "r-replicate.csv")
write.table(across, "r-replicate.txt", quote = FALSE)

sweep <- expand.grid(seed = 1:6, servers = 1:2, load = c(0.5, 0.8))
sweep$wait <- frame$wait[sweep$seed] + sweep$servers + 10 * sweep$load
write.csv(sweep, "r-sweep.csv", row.names = FALSE)
