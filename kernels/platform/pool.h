// The CPU's helper threads. They live from one launch to the next, since starting a thread takes
// longer than many launches do.
#pragma once
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#if defined(_WIN32)
#include <process.h>
#define getpid _getpid
#else
#include <unistd.h>
#endif

class Pool {
public:
  // Each calling thread has its own, so that callers never wait for each other.
  static Pool& of_this_thread() {
    // A forked child has its parent's pool without the threads, which it can neither use nor join.
    thread_local struct Owner {
      Pool* pool = nullptr;
      int process = 0;
      ~Owner() { delete (process == getpid() ? pool : nullptr); }
    } owner;
    if (owner.process != getpid()) {
      owner.pool = new Pool;
      owner.process = getpid();
    }
    return *owner.pool;
  }

  // Calls `work` `count` times, on up to that many threads. This thread is one of them, and makes
  // the calls that no helper comes in time for.
  void run(int count, const std::function<void()>& work) {
    hire(count - 1);
    task = &work;
    unfinished = count;
    {
      const std::lock_guard<std::mutex> lock(mutex);
      unclaimed = count;
    }
    woken.notify_all();
    take_part();
    while (unfinished > 0)
      std::this_thread::yield();
  }

private:
  // The next launch usually follows within this time, which is less than waking up would take.
  static constexpr std::chrono::microseconds ALERT{300};

  std::vector<std::thread> helpers;
  std::mutex mutex;
  std::condition_variable woken;
  std::atomic<int> unclaimed{0}, unfinished{0};
  std::atomic<bool> closed{false};
  const std::function<void()>* task = nullptr;

  ~Pool() {
    {
      const std::lock_guard<std::mutex> lock(mutex);
      closed = true;
    }
    woken.notify_all();
    for (std::thread& helper : helpers)
      helper.join();
  }

  void hire(int count) {
    try {
      while (int(helpers.size()) < count)
        helpers.emplace_back([this] { help(); });
    } catch (const std::system_error&) {
      // No more threads are to be had. Those that started share the work.
    }
  }

  void take_part() {
    for (int left = unclaimed; left > 0; left = unclaimed) {
      if (unclaimed.compare_exchange_weak(left, left - 1)) {
        (*task)();
        --unfinished;
      }
    }
  }

  void help() {
    const auto is_wanted = [this] { return unclaimed > 0 || closed; };
    while (!closed) {
      const auto bedtime = std::chrono::steady_clock::now() + ALERT;
      while (!is_wanted() && std::chrono::steady_clock::now() < bedtime)
        std::this_thread::yield();
      if (!is_wanted()) {
        std::unique_lock<std::mutex> lock(mutex);
        woken.wait(lock, is_wanted);
      }
      take_part();
    }
  }
};
