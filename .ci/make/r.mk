R_CHECK := $(CURDIR)/bin/r

.PHONY: check-r

# An empty repository keeps the check from asking the network for a list of packages.
check-r: build ## run R CMD check, with its tests and examples, on the R package
	rm -rf $(R_CHECK) && mkdir -p $(R_CHECK)/src/contrib && touch $(R_CHECK)/src/contrib/PACKAGES
	echo 'options(repos = c(CRAN = "file://$(R_CHECK)"))' >$(R_CHECK)/profile
	cd $(R_CHECK) && export PATH="$(CURDIR)/bin:$$PATH" R_PROFILE_USER=$(R_CHECK)/profile && \
		R CMD build $(CURDIR)/worker/sdk/r && R CMD check --no-manual simrep_*.tar.gz
	grep -x 'Status: OK' $(R_CHECK)/simrep.Rcheck/00check.log
