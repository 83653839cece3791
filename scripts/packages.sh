# shellcheck shell=bash
# Sourced by the scripts beside it. `require PACKAGE...` installs the Debian packages that are
# missing.

build_packages=(g++ make libz3-dev python3)
# With PG_CONFIG set, the scripts use that server.
[[ -n ${PG_CONFIG-} ]] || build_packages+=(postgresql-15 postgresql-server-dev-15)

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

apt_install() {
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --no-install-recommends --no-upgrade "$@" </dev/null >/dev/null
}

# Debian's server package creates and starts a cluster unless this setting says otherwise.
install_server_without_cluster() (
    setting=/etc/postgresql-common/createcluster.d/uadb-no-cluster.conf
    apt_install postgresql-common
    trap 'as_root rm -f "$setting"' EXIT
    as_root mkdir -p "${setting%/*}"
    echo 'create_main_cluster = false' | as_root tee "$setting" >/dev/null
    apt_install postgresql-15
)

require() {
    local package missing=()
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian; assuming the equivalents of: $*" >&2
        return
    fi
    for package in "$@"; do
        if [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) != installed* ]]; then
            missing+=("$package")
        fi
    done
    ((${#missing[@]})) || return 0

    if ((EUID != 0)) && ! command -v sudo >/dev/null; then
        echo "There is no sudo. Have root install these packages: ${missing[*]}" >&2
        exit 1
    fi
    echo "Installing Debian packages (no database cluster is created): ${missing[*]}"
    as_root apt-get update -qq
    if [[ " ${missing[*]} " == *" postgresql-15 "* ]]; then
        install_server_without_cluster
    fi
    apt_install "${missing[@]}"
    if [[ " ${missing[*]} " == *" pgbouncer "* ]]; then
        # The tests start their own; the service that came with the package is not wanted.
        as_root invoke-rc.d --quiet pgbouncer stop >/dev/null || true
        as_root update-rc.d pgbouncer disable
    fi
}
