#include "logic/child_process.h"

#include <poll.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <csignal>
#include <fstream>
#include <system_error>

#include "logic/pure.h"

namespace uadb::logic {
namespace {

constexpr int milliseconds_between_checks = 20;

struct Header {
    std::size_t bytes;
    double most_seconds;
};

// The child never dies of a signal. If its parent has gone and the postmaster has adopted it, as in
// a container, that would count as a crash of the server.
[[noreturn]] void leave(int /*signal*/ = 0) { _exit(0); }

// The signals that the server sends to a backend's process group are the backend's to handle.
void keep_only_fatal_signals(pid_t parent) {
    sigset_t blocked;
    sigfillset(&blocked);
    for (const int fatal : {SIGTERM, SIGQUIT, SIGPROF, SIGABRT, SIGSEGV}) {
        std::signal(fatal, leave);
        sigdelset(&blocked, fatal);
    }
    sigprocmask(SIG_SETMASK, &blocked, nullptr);
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGTERM);
#endif
    if (getppid() != parent)
        leave();
}

// A copy of the client's connection would keep it open after the backend has closed it.
void keep_only_as_input(int socket) {
    dup2(socket, STDIN_FILENO);
    closefrom(STDIN_FILENO + 1);
}

void cap_memory(std::size_t most_bytes) {
    std::size_t pages = 0;
    rlimit limit{};
    if (!(std::ifstream("/proc/self/statm") >> pages) || getrlimit(RLIMIT_AS, &limit) != 0)
        return;
    limit.rlim_cur = std::min<rlim_t>(limit.rlim_cur, pages * sysconf(_SC_PAGESIZE) + most_bytes);
    setrlimit(RLIMIT_AS, &limit);
}

void cap_time(double seconds) {
    itimerval timer{};
    double whole = 0;
    timer.it_value.tv_usec = static_cast<suseconds_t>(std::modf(seconds, &whole) * 1e6);
    timer.it_value.tv_sec = static_cast<time_t>(whole);
    setitimer(ITIMER_PROF, &timer, nullptr);
}

void receive(void *into, std::size_t bytes) {
    for (std::size_t done = 0; done < bytes;) {
        const ssize_t got = read(STDIN_FILENO, static_cast<char *>(into) + done, bytes - done);
        if (got <= 0)
            leave();
        done += got;
    }
}

[[noreturn]] void answer_requests(const ChildProcess::Server &serve) {
    for (;;) {
        Header header{};
        receive(&header, sizeof(header));
        cap_time(header.most_seconds);
        std::string request(header.bytes, '\0');
        receive(request.data(), request.size());
        const char reply = serve(request);
        cap_time(0);
        if (write(STDIN_FILENO, &reply, 1) != 1)
            leave();
    }
}

[[noreturn]] void cannot_start(int error) {
    throw std::system_error(error, std::generic_category(), "could not start the solver's process");
}

bool should_retry() { return errno == EAGAIN || errno == EINTR; }

}  // namespace

ChildProcess::ChildProcess(const Server &serve, std::size_t most_bytes) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        cannot_start(errno);
    // None of the parent's handlers may run in the child.
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before);
    const pid_t parent = getpid();
    pid_ = fork();
    const int error = errno;
    if (pid_ == 0) {
        try {
            keep_only_fatal_signals(parent);
            keep_only_as_input(ends[1]);
            cap_memory(most_bytes);
            answer_requests(serve);
        } catch (...) {
            leave();
        }
    }
    sigprocmask(SIG_SETMASK, &before, nullptr);
    close(ends[1]);
    socket_ = ends[0];
    if (pid_ < 0) {
        close(socket_);
        cannot_start(error);
    }
}

ChildProcess::~ChildProcess() {
    close(socket_);
    kill(pid_, SIGKILL);
    while (waitpid(pid_, nullptr, 0) < 0 && errno == EINTR) {
    }
}

void ChildProcess::wait_for(short event, Host &host) const {
    pollfd watched{socket_, event, 0};
    while (poll(&watched, 1, milliseconds_between_checks) <= 0) {
        host.look_for_client();
        host.check_for_stop();
    }
}

std::optional<char> ChildProcess::ask(const std::string &request, double most_seconds,
                                      Host &host) const {
    const Header header{request.size(), most_seconds};
    const std::string message =
        std::string(reinterpret_cast<const char *>(&header), sizeof(header)) + request;
    for (std::size_t done = 0; done < message.size();) {
        wait_for(POLLOUT, host);
        const ssize_t sent = send(socket_, message.data() + done, message.size() - done,
                                  MSG_DONTWAIT | MSG_NOSIGNAL);
        if (sent < 0 && !should_retry())
            return std::nullopt;
        done += std::max<ssize_t>(sent, 0);
    }
    for (;;) {
        wait_for(POLLIN, host);
        char reply = 0;
        const ssize_t got = recv(socket_, &reply, 1, MSG_DONTWAIT);
        if (got == 1)
            return reply;
        if (got == 0 || !should_retry())
            return std::nullopt;
    }
}

}  // namespace uadb::logic
