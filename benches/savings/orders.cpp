// Reports on some orders. It has several of the causes of repeated code that `letgraph copies` knows.
#include <algorithm>
#include <functional>
#include <iostream>
#include <map>
#include <sstream>
#include <string>
#include <vector>

struct Order {
    std::string customer, item;
    int count;
    long cents;
};

struct Shop { static constexpr char separator = ';'; };
struct Post { static constexpr char separator = '|'; };
struct Phone { static constexpr char separator = '/'; };

template <class Channel> __attribute__((noinline)) std::vector<Order> parse(const std::string& text) {
    const char separator = Channel::separator;
    std::vector<Order> orders;
    std::istringstream all(text);
    for (std::string line; std::getline(all, line, separator);) {
        std::istringstream words(line);
        Order order;
        if (words >> order.customer >> order.item >> order.count >> order.cents) orders.push_back(order);
        else std::cerr << "a bad order: " + line + "\n";
    }
    return orders;
}

inline __attribute__((always_inline)) std::string money(long cents) {
    std::string text = std::to_string(cents / 100) + "." + std::to_string(100 + cents % 100).substr(1);
    for (int comma = int(text.size()) - 6; comma > 0; comma -= 3) text.insert(comma, ",");
    return text;
}

using Orders = std::vector<Order>;

void list(Orders& all) {
    std::stable_sort(all.begin(), all.end(), [](const Order& a, const Order& b) { return a.customer < b.customer; });
    std::cout << "first by name: " << money(all[0].cents) << "\n";
    std::stable_sort(all.begin(), all.end(), [](const Order& a, const Order& b) { return a.item < b.item; });
    std::cout << "first by item: " << money(all[0].cents) << "\n";
    std::stable_sort(all.begin(), all.end(), [](const Order& a, const Order& b) { return a.cents > b.cents; });
    std::cout << "dearest: " << money(all[0].cents) << ", then " << money(all[1].cents) << "\n";
}

#define PRINT_COUNTS(orders)                                                   \
    {                                                                          \
        std::map<std::string, int> counts;                                     \
        for (const Order& order : orders) counts[order.item] += order.count;   \
        for (auto& [item, count] : counts) std::cout << item << ' ' << std::string(count, '#') << '\n'; \
    }

void count_shop(const Orders& orders) { std::cout << "shop\n"; PRINT_COUNTS(orders) }
void count_post(const Orders& orders) { std::cout << "post\n"; PRINT_COUNTS(orders) }
void count_phone(const Orders& orders) { std::cout << "phone\n"; PRINT_COUNTS(orders) }

// Each list of pointers has a type of its own, and the same machine code.
template <class T> std::size_t distinct(const Orders& orders, T Order::* field) {
    std::map<const T*, const Order*> seen;
    std::vector<const T*> fields;
    for (const Order& order : orders) fields.push_back(&(order.*field)), seen[fields.back()] = &order;
    return seen.size() + fields.size();
}

int main(int count, char** words) {
    Orders shop = parse<Shop>("ada pens 3 450;bo ink 1 120000"), post = parse<Post>("cy paper 9 99|ada clips 2 310");
    Orders phone = parse<Phone>(count > 1 ? words[1] : "di stamps 4 45");
    count_shop(shop), count_post(post), count_phone(phone);
    shop.insert(shop.end(), post.begin(), post.end());
    list(shop);
    std::cout << distinct(shop, &Order::item) + distinct(shop, &Order::count) + distinct(shop, &Order::cents) << "\n";
}
