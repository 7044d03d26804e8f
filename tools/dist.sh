#!/usr/bin/env bash
# Writes an archive for each platform to dist/, and their checksums. `make dist` runs it, with the build command in BUILD.
set -euo pipefail

declare -r version=$1
shift
rm -rf dist
mkdir dist

for platform in "$@"; do
	declare os=${platform%/*} arch=${platform#*/}
	declare name=treeline_${version}_${os}_${arch}
	mkdir "dist/$name"
	GOOS=$os GOARCH=$arch sh -c "$BUILD -o dist/$name/ ./cmd/treeline"
	# The docs hold the credits for the bundled grammar's data, which must travel with it.
	cp -R LICENSE README.md docs "dist/$name"
	if [[ $os == windows ]]; then
		# git can write a zip file, and unlike zip it is sure to be installed.
		(
			cd "dist/$name"
			git init -q
			git -c core.autocrlf=false add -f .
			git archive --prefix="$name/" -o "../$name.zip" "$(git write-tree)"
		)
	else
		tar -C dist -czf "dist/$name.tar.gz" "$name"
	fi
	rm -rf "dist/$name"
done

cd dist
if command -v sha256sum >/dev/null; then
	sha256sum treeline_* >SHA256SUMS
else
	shasum -a 256 treeline_* >SHA256SUMS
fi
cat SHA256SUMS
